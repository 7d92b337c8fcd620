      CALL S(3,1)
      CALL S(3,2)
      END
      SUBROUTINE S(N,K)
      REAL W(N)
      W(K)=K
      WRITE(6,'(F3.0)') W(1)
      END
