      X=1.
      PRINT *,X
      Y=X+12
