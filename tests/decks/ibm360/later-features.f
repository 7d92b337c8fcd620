      CHARACTER*3 WORD
      REAL*8 D
      WORD='AB'//'9'
      D=SQRT(2.25D0)
      IF (WORD(1:1).LT.WORD(3:3)) THEN
      WRITE(6,'(1X,A,I4,F4.1)') WORD,ICHAR(WORD(1:1)),D
      END IF
      END
