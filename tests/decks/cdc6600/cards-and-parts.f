      PROGRAM PARTS(OUTPUT,TAPE6=OUTPUT)
      COMPLEX C
      C=(2.,-9.)
      I=1
WORDS1+2

     1J=5
      K=0
      IF(C.GT.1.) K=1
      GO TO (1,2) K
    2 K=9
    1 IF(C) 3,3,4
    3 K=8
    4 PRINT 10,I,J,K
   10 FORMAT(1X,3I3)
      END
