version: v2
lint:
  use:
    - STANDARD
  except:
    # Several RPCs return Job, on purpose.
    - RPC_REQUEST_RESPONSE_UNIQUE
    - RPC_RESPONSE_STANDARD_NAME
breaking:
  use:
    - FILE
