     K=2
     PRINT 1,K
   1 FORMAT(I2)
     END
