      DIMENSION A(2)
      INTEGER HALF
      SQ(X)=X*X
      HYP(X,Y)=SQRT(SQ(X)+SQ(Y))+A(1)
      HALF(X)=X/2.
      A(1)=100.
      X=1.
      WRITE(6,9) HYP(3.,4.),HALF(SQ(3.)),X
    9 FORMAT(F6.1,I3,F4.1)
      END
