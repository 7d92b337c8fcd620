      INCLUDE 'SIZES.INC'
      PRINT '(2I3)',N,M
      END
