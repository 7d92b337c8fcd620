      DIMENSION K(9)
      DATA K/Z1F,O37,Z'1F','1F'X,'37'O,B'11111',37B,#1F,8#37/
      I="37 .AND. "77
      PRINT '(10I3,1X,A)',K,I,"37"
      END
