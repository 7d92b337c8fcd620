      PRINT 1
    1 FORMAT (7H BEFORE)
      X=700.
   10 X=ALOG(EXP(X))
      GO TO 10
      END
