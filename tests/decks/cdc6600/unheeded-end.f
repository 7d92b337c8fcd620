      PROGRAM T(INPUT,OUTPUT,TAPE1)
      N=7
      READ(1,1) N
      IF(EOF(1).EQ.0.) STOP
      READ 1,N
    1 FORMAT(I5)
      PRINT 1,N
      END
