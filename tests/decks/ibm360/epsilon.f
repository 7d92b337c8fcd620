      X=EPSILON(1.)*16.**5
      Y=EPSILON(1D0)*16D0**13
      PRINT 1,X,Y
    1 FORMAT(1X,2F4.1)
      END
