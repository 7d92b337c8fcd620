      DIMENSION A(10,B(5)
      REAL*3 C
      IF (A(1).GT.) THEN
      A(2)=B(1)+C
      END IF
      D0 5 I=1,2
      A(I)=0.
    5 CONTINUE
  1O  GO TO 6
    6 WRITE(6,7) A
    7 FORMAT(I5,)X)
      END
