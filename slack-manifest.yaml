# Paste this at https://api.slack.com/apps, under "Create New App" and "From a manifest". See docs/slack.md.
display_information:
  name: Scout
  description: Finds where switches differ from network policy, and why
  background_color: "#12344d"
features:
  app_home:
    home_tab_enabled: true
    messages_tab_enabled: true # the last way to answer someone whose channel refuses Scout
    messages_tab_read_only_enabled: true
  bot_user:
    display_name: Scout
  slash_commands:
    - command: /scout
      description: Check that the switches hold what the policy says
      usage_hint: check | trace | predict | explain | diff | capacity | status | help
      should_escape: false
oauth_config:
  scopes:
    bot:
      - commands
      - chat:write
      - app_mentions:read # commands in threads
      - files:write # the risk graph and exports
      - files:read # changes uploaded for /scout predict
      - channels:read # lets `scout doctor` see that a channel is read-only or shared
      - groups:read # the same for private channels
      # - usergroups:read # if `operators` names a user group
      # - channels:history # lets Scout find a post that arrived although its call failed
      # - groups:history # the same in private channels
settings:
  event_subscriptions:
    bot_events:
      - app_home_opened
      - app_mention
  interactivity:
    is_enabled: true
  socket_mode_enabled: true
