      N=7
      CALL S(1.,N)
      END
      SUBROUTINE S(X,Y)
      Z=X+Y
      END
