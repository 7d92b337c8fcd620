      OPEN(1,FILE='../secret',STATUS='UNKNOWN')
      END
