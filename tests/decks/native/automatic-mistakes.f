      SUBROUTINE S(N)
      REAL A(N),B(N),C(NMAX),D(N),E(N),F(N)
      COMMON D
      EQUIVALENCE (A,X)
      NAMELIST /G/ F
      DATA B(1)/1./
      CALL T(%VAL(N))
      REREAD 1,N
      END
