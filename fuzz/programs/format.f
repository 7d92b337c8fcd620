C     READS A FORMAT AND SOME VALUES. WRITES THEM WITH IT, TO THE
C     PRINTER AND TO TEXT, AND READS THE CARDS THAT FOLLOW WITH IT.
      CHARACTER F*160, T*7, U*3, LINES(3)*40
      DOUBLE PRECISION D, E
      COMPLEX C
      LOGICAL L
      DIMENSION K(6)
      READ (5, '(I1,A)') KIND, F
      IF (KIND - 2) 10, 20, 30
   10 READ (5, *) W, X, Y, D, E, Z
      WRITE (6, F, ERR=11) W, X, Y, D, E, Z
   11 WRITE (LINES, F, ERR=12) W, X, Y, D, E, Z
   12 READ (5, F) W, X, Y, D, E, Z
      WRITE (6, F) W, X, Y, D, E, Z
      STOP
   20 READ (5, *) K
      WRITE (6, F, ERR=21) K
   21 WRITE (LINES, F, ERR=22) K
   22 READ (5, F) K
      WRITE (6, F) K
      STOP
   30 READ (5, *) L, T, C, J, U, X
      WRITE (6, F, ERR=31) L, T, C, J, U, X
   31 WRITE (LINES, F, ERR=32) L, T, C, J, U, X
      READ (LINES, F, ERR=32, END=32) L, T, C, J, U, X
   32 READ (5, F) L, T, C, J, U, X
      WRITE (6, F) L, T, C, J, U, X
      END
