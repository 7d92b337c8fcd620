      INTEGER*8 I,J
      INTEGER*2 K
      I=255
      J=65536
      J=J*J
      CALL MVBITS(I,0,4,J,0)
      PRINT '(Z12)',J
      CALL MVBITS(I,0,4,J,40)
      PRINT '(Z12)',J
      K=0
      CALL MVBITS(K,0,4,K,14)
      END
