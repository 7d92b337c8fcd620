      PROGRAM T(OUTPUT)
      CHARACTER*4 C
      DIMENSION K(0%1)
          IDENT = R"AB"
      K(0)=L"AB"
      C='WXYZ'
      PRINT 1,C(2%3),C(%1),IDENT,K(0)
    1 FORMAT(1X,A,A,O21.20,O21.20)
      END
          IDENT  CLOCK
          ENTRY  CLOCK
CLOCK     BSS    1
          END
