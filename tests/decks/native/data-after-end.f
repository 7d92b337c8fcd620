      READ(5,9) I,J
      PRINT 9,J,I
    9 FORMAT(2I5)
      END
   12   34
