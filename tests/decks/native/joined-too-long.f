      CHARACTER*40000 C
      C='A'
      CALL S(C)
      END
      SUBROUTINE S(C)
      CHARACTER*(*) C
      CALL T(C//'B')
      END
      SUBROUTINE T(C)
      CHARACTER*(*) C
      PRINT *,LEN(C)
      END
