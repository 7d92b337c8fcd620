      OPEN(1,FILE='[OLD]GRID.DAT',STATUS='OLD')
      READ(1,*) I
      READ(2,*) J
      CHARACTER*4 S
      CALL GETENV('CASE',S)
      PRINT '(2I2,A)',I,J,S
      END
