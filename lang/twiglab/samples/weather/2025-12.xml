<?xml version="1.0" encoding="UTF-8"?>
<!-- Made-up sample data: a month of weather. This logger writes Celsius. -->
<w:log xmlns:w="urn:example:weather:2" month="2025-12">
  <w:station name="Harbour">
    <w:reading date="2025-12-01"><w:temperature unit="C">8.9</w:temperature></w:reading>
    <w:reading date="2025-12-08"><w:temperature unit="C">6.7</w:temperature><w:rain>9.3</w:rain></w:reading>
    <w:reading date="2025-12-15"><w:temperature unit="C">7.5</w:temperature><w:rain>13.6</w:rain></w:reading>
    <w:reading date="2025-12-22"><w:temperature unit="C">6.5</w:temperature><w:rain>10.9</w:rain></w:reading>
  </w:station>
  <w:station name="Moor">
    <w:reading date="2025-12-01"><w:temperature unit="C">3.4</w:temperature><w:rain>0.6</w:rain></w:reading>
    <w:reading date="2025-12-08"><w:temperature unit="C">2.6</w:temperature><w:rain>12.3</w:rain></w:reading>
    <w:reading date="2025-12-15"><w:temperature unit="C">1.2</w:temperature><w:rain>1.3</w:rain></w:reading>
    <w:reading date="2025-12-22"><w:temperature unit="C">2.1</w:temperature><w:rain>8.7</w:rain></w:reading>
  </w:station>
  <w:station name="Orchard">
    <w:reading date="2025-12-01"><w:temperature unit="C">3.6</w:temperature></w:reading>
    <w:reading date="2025-12-08"><w:temperature unit="C">4.1</w:temperature></w:reading>
    <w:reading date="2025-12-15"><w:temperature unit="C">3.7</w:temperature><w:rain>5.9</w:rain></w:reading>
    <w:reading date="2025-12-22"><w:temperature unit="C">2.2</w:temperature><w:rain>10.4</w:rain></w:reading>
  </w:station>
</w:log>
