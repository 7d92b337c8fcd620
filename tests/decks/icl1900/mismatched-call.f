      I=1
      CALL S(I)
      END
      SUBROUTINE S(X)
      DOUBLE PRECISION X
      Y=X
      END
