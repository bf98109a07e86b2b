format: 1
requirements:
  - name: web stays out of the database
    from: web
    to: db
    must: not-reach
  - name: the shop can take orders
    from: "shop/*/app"
    to: "shop/*/db"
    traffic: tcp/5432
    must: reach
  - name: the application takes HTTPS and SSH alone
    from: "*"
    to: app
    traffic: [https, ssh]
    must: reach-only
