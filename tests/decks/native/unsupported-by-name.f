      POINTER (P,A)
      REAL*16 Q
      BUFFER IN (1,1) (A,B)
      END
