      PARAMETER (M=2)
      I=3
      J=1
      DO 1 K=1,MAX(I,J)*M
    1 N=N+1
      PRINT '(I2)',N
      END
