      PROGRAM LISTS (INPUT,OUTPUT,TAPE5=INPUT,TAPE6=OUTPUT)
      DIMENSION A(3)
      NAMELIST /GROUP/ A,N
      READ (5,*) I
      READ (5,*) J,K
      READ (5,GROUP)
      WRITE (6,*) I,J,K,"TEXT"
      WRITE (6,GROUP)
      READ (5,1) X
    1 FORMAT (F5.0)
      IF (EOF(5).EQ.0) STOP
      READ (5,1) X
      WRITE (6,*) X
      READ (5,1) X
      READ (5,1) X
      END
