      CHARACTER*8 A,B(2)*3,JOIN*6,BUF*12
      PARAMETER (N=2)
      CHARACTER*(*) P
      PARAMETER (P='XY'//'Z')
      DATA B/'ONE','TWOS'/
      A=B(N)//'-'//P
      A(2:4)=A(1:3)
      WRITE(BUF,'(I4,F5.1)') 42,2.25
      READ(BUF(3:),'(I1)') K
      PRINT '(5(A,1H|),4I4)',A,JOIN(B(1),P),BUF,A(5:4),CHAR(65),
     +INDEX(A,'XY'),LEN(P),K,LEN_TRIM(BUF)
      PRINT '(4L2)',A.GT.'T','A'.EQ.'A  ',LLT(B(1),B(2)),P(2:2).NE.'Y'
      END
      CHARACTER*(*) FUNCTION JOIN(S,T)
      CHARACTER*(*) S,T
      JOIN=S(2:)//T
      END
