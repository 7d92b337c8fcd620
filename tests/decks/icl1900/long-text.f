      MASTER LONG
      DATA X/9HNINE LONG/
      STOP
      END
      FINISH
