      INTEGER A(3)
      REAL X
      DATA A/10,20,30/,X/1.0/
      CALL SHOW(%VAL(%LOC(A)+4),,%DESCR('TEXT'))
      CALL VALUE(%VAL(-7),%VAL(X))
      CALL SHOW(,A,'')
      END
      SUBROUTINE SHOW(K,OPT,T)
      INTEGER K(2)
      CHARACTER*(*) T
      PRINT 1,K,%LOC(OPT).EQ.0,T
    1 FORMAT(2I3,L2,   ! IT'S THE SECOND AND THIRD
     *  2H !,          ! AND THEN (THE TEXT
     *  '!',A)
      END
      SUBROUTINE VALUE(I,J)
      LOGICAL*1 B
      B=65.7
      PRINT '(I3,Z9,A2)',%LOC(I),%LOC(J),B
      END
