      REAL*16 A(2000000)
      PRINT *,'BEFORE'
      READ *,A
      END
