C     LOOPS THAT GET A FAST FORM, WITH COUNTS THAT CROSS ZERO OR OVERFLOW
      MASTER BUSY
      DIMENSION X(1000),Y(1000),K(1000),J(3)
      DO 60 L=1,100
      M=-500
      DO 10 I=1,1000
      M=M+1
      K(I)=M
      X(I)=FLOAT(M)*0.5
   10 Y(I)=X(I)+1.0
      S=0.0
      DO 20 I=2,1000,2
   20 S=S+X(I)*Y(I-1)
      CALL OVERFL(J(1))
      N=8388000
      DO 30 I=1,1000
      N=N+1
   30 Y(I)=Y(I)*2.0
      CALL OVERFL(J(2))
      T=1.0E76
      DO 40 I=1,1000
   40 T=T+X(1001-I)*1.0E73
      CALL OVERFL(J(3))
      U=0.0
      ISTEP=L/20
      DO 50 I=1,900,ISTEP+1
   50 U=U-X(I+ISTEP)
   60 CONTINUE
      WRITE (2,1) M,K(1),K(500),N,J,S,Y(1000),U
      WRITE (2,2) K(499),K(501)
    1 FORMAT (1X,3I5,I9,3I2,F12.1,2F8.1)
    2 FORMAT (2O17)
      END
