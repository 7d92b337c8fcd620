      N=0
      DO 1 I=1,N
    1 K=K+1
      PRINT '(I2)',K
      END
