C     AT LEAST ONE TRIP, THE LAST VALUE USED, AND A LIMIT READ ANEW
      N=0
      DO 10 I=7,3
   10 N=N+1
      WRITE(6,90) I,N
      DO 20 J=1,10,4
   20 N=N+J
      WRITE(6,90) J,N
      M=3
      N=0
      DO 30 K=1,M
      IF(K.EQ.2) M=5
   30 N=N+1
      WRITE(6,90) K,N
C     A NEGATIVE STEP COUNTS DOWN
      N=0
      L=-2
      DO 40 I=9,1,L
   40 N=10*N+I
      WRITE(6,90) I,N
C     A JUMP TO A SHARED END CONTINUES THE LOOP THAT IT IS IN
      N=0
      DO 50 I=1,3
      IF(I.EQ.2) GO TO 50
      DO 50 J=1,4
      N=N+1
      IF(J.EQ.2.AND.I.EQ.1) GO TO 60
   50 CONTINUE
   60 WRITE(6,90) I,N
   90 FORMAT(2I7)
      END
