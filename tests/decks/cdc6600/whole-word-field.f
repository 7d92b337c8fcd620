      I=5
      J=60
      K=IBITS(I,0,J)
      WRITE(6,1) K
    1 FORMAT(3H K=,I1)
      END
