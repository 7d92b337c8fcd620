      COMMON A(2,2)
      A(1,1)=1.
      CALL USE
      END
      SUBROUTINE USE
      COMMON B(4)
      X=B(1)+B(3)
      END
