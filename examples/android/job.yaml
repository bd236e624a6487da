# sidereal run job.yaml
# Opens the battery page of Settings, with no model. Controls are named as the screen shows them, so on a phone in
# another language, or with different menus, change "Battery" to what your phone shows.
name: Open the battery page
tasks:
  - id: battery
    description: Open the battery page of Settings
    device: phone
    # heal: true   # lets a model take over from an action that fails
    actions:
      - { function: launch_app, arguments: { package_name: com.android.settings } }
      - { function: click_control, arguments: { control_name: Battery } }
