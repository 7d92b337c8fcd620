      INCLUDE 'a.h'
      INCLUDE 'none.h'
      END
