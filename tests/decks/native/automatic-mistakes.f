      SUBROUTINE S(N)
      REAL A(N),B(N),C(NMAX),D(N),E(N),F(N)
      COMMON D
      EQUIVALENCE (A,X)
      NAMELIST /G/ F
      DATA B(1)/1./
      X=1+%VAL(N)
      REREAD 1,N
      END
