C     READS A LIST OR A NAMELIST FROM THE REST OF ITS FIRST CARD ON,
C     AND PRINTS WHAT IT HAS READ.
      CHARACTER T*7, CARD*200
      DOUBLE PRECISION D
      COMPLEX C
      LOGICAL L
      DIMENSION M(3), A(2,3)
      NAMELIST /GROUP/ K, X, D, C, L, T, M, A
      READ (5, '(I1,A)') KIND, CARD
      WRITE (9, '(A)') CARD
   10 READ (5, '(A)', END=20) CARD
      WRITE (9, '(A)') CARD
      GO TO 10
   20 REWIND 9
      IF (KIND .EQ. 2) GO TO 30
      READ (9, *) K, X, D, C, L, T, M
      WRITE (6, *) K, X, D, C, L, T, M
      READ (9, *, END=40, ERR=40) A, J
      STOP
   30 READ (9, GROUP)
      WRITE (6, GROUP)
   40 END
