      CALL DOWN(1)
      END
      SUBROUTINE DOWN(N)
      CALL DOWN(N)
      END
