#define N 3
      PRINT *,N
#ifdef LOUD
      PRINT *,'LOUD'
#endif
      END
