?ENV COMMON
      CALL deeper(1.0)
      END
      SUBROUTINE deeper(x)
      REAL big(5000)
      big(1) = x + 1
      CALL deeper(big(1))
      END
