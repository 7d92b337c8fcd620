      PRINT '(3A)','A',CHAR(27),'[2J'
      STOP '[31m'
      END
