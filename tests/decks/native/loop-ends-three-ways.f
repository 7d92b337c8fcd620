C     THE VALUE THAT ENDS THE LOOP IS TESTED AGAIN OUTSIDE IT
      DIMENSION A(100)
      N = 0
      DO 40 K = 1,5000
      I = 1
   10 A(I) = A(I)+1.0
      I = I+1+MOD(K,2)
      IF (I-100) 10,20,40
   20 N = N+1
   40 CONTINUE
      WRITE (6,50) N,A(1),A(2),A(100)
   50 FORMAT (I5,3F6.0)
      END
