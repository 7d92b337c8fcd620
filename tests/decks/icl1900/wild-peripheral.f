      CALL SWON(40)
      CALL RUNOUT(-5)
      END
