<?xml version="1.0" encoding="UTF-8"?>
<!-- Made-up sample data: a month of weather. This logger writes Celsius. -->
<w:log xmlns:w="urn:example:weather:2" month="2025-08">
  <w:station name="Harbour">
    <w:reading date="2025-08-01"><w:temperature unit="C">16.2</w:temperature></w:reading>
    <w:reading date="2025-08-08"><w:temperature unit="C">15.3</w:temperature></w:reading>
    <w:reading date="2025-08-15"><w:temperature unit="C">17.8</w:temperature><w:rain>12.5</w:rain></w:reading>
    <w:reading date="2025-08-22"><w:temperature unit="C">17.2</w:temperature><w:rain>10.7</w:rain></w:reading>
  </w:station>
  <w:station name="Moor">
    <w:reading date="2025-08-01"><w:temperature unit="C">16.2</w:temperature><w:rain>4.1</w:rain></w:reading>
    <w:reading date="2025-08-08"><w:temperature unit="C">15.6</w:temperature><w:rain>11.6</w:rain></w:reading>
    <w:reading date="2025-08-15"><w:temperature unit="C">15.6</w:temperature><w:rain>6.1</w:rain></w:reading>
    <w:reading date="2025-08-22"><w:temperature unit="C">15.1</w:temperature><w:rain>12.8</w:rain></w:reading>
  </w:station>
  <w:station name="Orchard">
    <w:reading date="2025-08-01"><w:temperature unit="C">18.8</w:temperature><w:rain>11.4</w:rain></w:reading>
    <w:reading date="2025-08-08"><w:temperature unit="C">15.9</w:temperature></w:reading>
    <w:reading date="2025-08-15"><w:temperature unit="C">18.4</w:temperature></w:reading>
    <w:reading date="2025-08-22"><w:temperature unit="C">18.5</w:temperature></w:reading>
  </w:station>
</w:log>
