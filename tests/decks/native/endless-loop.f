      WRITE(6,9)
    9 FORMAT(' BEFORE')
      X=1.
    1 X=X*1.
      GO TO 1
      END
