      INTEGER BITS
      X=ONE(0)
      I=BITS(0)
      WRITE(6,9) X,I
    9 FORMAT(F5.1,1X,Z8)
      END
      FUNCTION ONE(N)
      INTEGER BITS
      ENTRY BITS(N)
      ONE=1.0
      RETURN
      END
