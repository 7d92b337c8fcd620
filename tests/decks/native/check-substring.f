      CHARACTER*4 S
      S='ABCD'
      N=5
      PRINT *,S(2:N)
      END
