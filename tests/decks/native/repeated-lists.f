      INTEGER A(10)
      DATA A/2(1,2(2,3))/
      PRINT '(10I1)',A
      END
