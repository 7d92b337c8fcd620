      POINTER (P,A)
      REAL*12 Q
      BUFFER IN (1,1) (A,B)
      END
