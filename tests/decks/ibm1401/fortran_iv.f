      INTEGER TOTAL
      LOGICAL ODD
      DIMENSION X(3)
      DATA TOTAL/0/
      HALF(Y)=Y/2
      READ(5,1) X
    1 FORMAT(3F4.0)
      WRITE(8) X
      REWIND 8
      READ(8) A,B
      DO 2 I=1,3
      ODD=MOD(I,2).EQ.1
      IF(ODD.AND.X(I).GT.0.) TOTAL=TOTAL+X(I)
    2 CONTINUE
      R=SQRT(HALF(B))
      WRITE(6,3) TOTAL,R,ODD
    3 FORMAT(' TOTAL',I3,E16.8,L2)
      CALL EXIT
      END
