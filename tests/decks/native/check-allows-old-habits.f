      COMMON W(1)
      DIMENSION K(3),NAME(2)
      EQUIVALENCE (NAME(2),LAST)
      DATA LAST/5/
      EXTERNAL ISQ
      READ(5,9) K
      CALL SUM(K,3,ISQ,N,4HTEXT)
      CALL FAR
      W(4)=W(3)
      WRITE(6,9) K,N,NAME(2)
    9 FORMAT(5I3)
      END
      SUBROUTINE SUM(K,M,IFUN,N,TITLE)
      DIMENSION K(1)
      N=0
      DO 1 I=1,M
    1 N=N+IFUN(K(I))
      END
      FUNCTION ISQ(I)
      ISQ=I*I
      END
      SUBROUTINE FAR
      COMMON V(9)
      V(3)=1.
      END
