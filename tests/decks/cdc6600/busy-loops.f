      PROGRAM BUSY (OUTPUT)
C     COUNTS PASS THROUGH ZERO, AND ALL SUMS ARE EXACT
      DIMENSION X(401),Y(401),K(401)
      DO 3 L=1,100
      J=-201
      DO 1 I=1,401
      J=J+1
      K(I)=J
      X(I)=J
    1 Y(I)=.5*X(I)-.25
      S=0. $ N=0
      DO 2 I=1,401
    2 S=S+X(I)*Y(I)
      DO 3 I=1,401,2
    3 N=N+K(I)+I
      PRINT 4,S,N,K(200),K(201)
    4 FORMAT (1X,F12.2,I8,2O21)
      END
