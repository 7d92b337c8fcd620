      DOUBLE PRECISION A(-1:1,2:3,2)
      COMPLEX*16 Z(3)
      DATA (((A(I,J,K),I=-1,1),J=2,3),K=1,2)/1,2,3,4,5,6,6*7/
      DATA Z/(1,2),(3,4),(5,6)/
      L=-1
      N=3
      CALL SHOW(A,L,N,Z(2))
      END
      SUBROUTINE SHOW(B,L,N,Z)
      DOUBLE PRECISION B(L:L+N-1,0:N-2)
      COMPLEX*16 Z(0:*)
      L=99
      N=99
      PRINT '(10F5.1)',B(1,1),B,Z(1)
      END
