$JOB           4711 SUMS
$IBJOB         MAP
$IBFTC MAIN    DECK
      DIMENSION A(3)
      READ(5,1) A
    1 FORMAT(3F5.1)
      T=TOTAL(A)
      WRITE(6,1) T
      READ(5,1,END=2) A
      CALL CLOCK
    2 STOP
      END
$IBMAP CLOCK
       ENTRY   CLOCK
CLOCK  CLA     5
       TRA     1,4
       END
$ORIGIN        ALPHA
$IBFTC TOTAL
      REAL FUNCTION TOTAL(A)
      DIMENSION A(3)
      TOTAL=A(1)+A(2)+A(3)
      RETURN
      END
$ENTRY         MAIN
$DATA
  1.5  2.5  3.0
$IBSYS
