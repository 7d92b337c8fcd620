      X=1.0+                                                          2.0+4.0
      PRINT '(F4.1)',X
      END
