      WRITE(6,1) 6*7
    1 FORMAT(' ANSWER',I3)
      END
