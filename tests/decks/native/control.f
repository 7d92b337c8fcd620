      REAL X
      LOGICAL P,Q
      DO 1 X=1.0,0.0,-0.25
    1 N=N+1
      DO I=10,1,-4
      IF (I.EQ.10) THEN
      N=N+100
      ELSE IF (I.EQ.6) THEN
      N=N+1000
      ELSE
      N=-N
      END IF
      END DO
      DO WHILE (K.LT.5)
      K=K+2
      END DO
      DO 2 J=2147483645,2147483646
    2 M=M+1
      P=.TRUE.
      Q=P.NEQV.K.GT.5.EQV..NOT.P
      PRINT '(F6.2,4I7,L2)',X,I,N,K,M,Q
      END
