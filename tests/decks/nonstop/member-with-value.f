      RECORD R
      INTEGER A/5/
      END RECORD
      PRINT *,R^A
      END
