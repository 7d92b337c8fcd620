C     A LOOP TOO LONG TO DOUBLE, WHOSE ONLY SHORT VALUE IS ITS COUNT
      DOUBLE PRECISION A(100),B(100),T
      READ(5,*) N,M
      DO 1 K=1,M
      DO 1 I=1,N
      T=2*I-1
      A(I)=((((T+1)*T+2)*T+3)*T+4)*T+5
    1 B(I)=((T-1)*T-2)*T/4
      PRINT '(2F14.1)',A(1),B(1),A(2),B(2),A(50),B(50)
      END
