      READ(2) N
      WRITE(6,1) N
    1 FORMAT(I5)
      END
