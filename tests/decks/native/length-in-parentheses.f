      CHARACTER (LEN=8) DAY
      END
