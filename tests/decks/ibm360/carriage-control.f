      WRITE(6,9)
    9 FORMAT(' ONE'/'+___'/'0TWO'/'1THREE'/'-FOUR')
      END
