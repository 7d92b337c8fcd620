      I=-1
      J=15
      K=16385
      WRITE(6,'(2I7)') IBITS(I,0,J),ISHFTC(K,1,J)
      END
