      CALL S(1.)
      END
      SUBROUTINE S(X,Y)
      END
