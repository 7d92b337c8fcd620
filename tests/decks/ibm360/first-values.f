      COMMON /B/ N(3),WORD(3)
      REAL*8 D/0.1/,E/0.1D0/
      LOGICAL*1 L(2)/'X',ZE8/
      COMPLEX C/(1,-2.5)/
      DATA X/3/,I/2.9/,M/ZFF/
      WRITE(6,9) N,WORD,D,E,L,C,X,I,M
    9 FORMAT(3I3,1X,3A4,'.'/2(1X,Z16),1X,2A1,3F5.1,2I4)
      END
      BLOCK DATA
      COMMON /B/ N(3),WORD(3)
      DATA N/2*7,-1/,WORD(1)/'RUNS ON'/,WORD(3)/2HUP/
      END
