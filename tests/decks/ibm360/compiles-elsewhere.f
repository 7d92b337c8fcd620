      DIMENSION A(2,2)
      A(3)=1.
      END
