      DIMENSION A(3,0:4)
      DO 1 J=0,5
    1 A(2,J)=0.
      END
