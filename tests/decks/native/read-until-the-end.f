      DIMENSION K(9)
      READ(5,*,END=1) (K(N),N=1,9)
    1 PRINT '(2I3)',K(3),N-1
      END
